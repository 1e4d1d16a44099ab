"""What mobile-source data is: layouts, codes, table files, formulas and the database."""
