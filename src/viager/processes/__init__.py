"""What happens to people outside any pension scheme: a file for each process. `engine/life.py` puts them in order."""
