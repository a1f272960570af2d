"""What a job may spend and write: its time, its cores, its lease and its files."""
