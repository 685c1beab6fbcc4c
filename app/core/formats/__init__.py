"""Readers and writers of files. Pure: no database, web or clock."""
