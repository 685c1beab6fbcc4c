"""Risk profiles, selection and assessment. Pure: no database, web or clock."""
