"""The commands of `cutwatch`. Each imports what is slow to load only when it runs."""
