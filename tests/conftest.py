import os

# Threads wait for each other, so on a busy machine several are far slower than one. Tests of threading ask for theirs.
os.environ.setdefault("OMP_NUM_THREADS", "1")
