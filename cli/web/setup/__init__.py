"""The guided set-up, which `serve` opens where there is no ledger."""
