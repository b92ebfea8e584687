"""Item lists from spreadsheets: sheets, columns, spellings and units."""
