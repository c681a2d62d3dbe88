"""The books in the forms that other programs and printers take."""
