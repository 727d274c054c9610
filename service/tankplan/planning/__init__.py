"""A problem in, a solution out. Pure: no HTTP, SQL, files or clock."""
