"""Problems and designs as files: folders, spreadsheets, maps and the report."""
