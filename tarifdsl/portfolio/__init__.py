"""Running a job over many supplies: sorted into groups, on one process or on many."""
