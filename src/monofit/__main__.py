"""`python -m monofit` is the command line."""

from monofit._cli import main

if __name__ == "__main__":
    main()
