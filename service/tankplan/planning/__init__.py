"""A planning problem in, a solution out. It is pure: no HTTP, SQL, files or wall clock."""
