"""Any CSV, Excel or HTML table as cells, numbers and times that know their lines."""
