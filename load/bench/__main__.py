from load.bench.command import command

# The large cases run in spawned processes, which import this module again.
if __name__ == "__main__":
    command(prog_name="python -m load.bench")
