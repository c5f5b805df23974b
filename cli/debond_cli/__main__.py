import sys

from debond_cli.entry import script

if __name__ == "__main__":
    sys.exit(script())
