"""From a spreadsheet, however it was saved, to columns of cells."""
