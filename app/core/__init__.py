"""The calculations, file formats and drawings. They use no database, web or clock."""
