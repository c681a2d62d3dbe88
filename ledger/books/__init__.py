"""What every subject is built from: columns of records, facts, the fold, drafts and postings."""
