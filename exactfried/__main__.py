"""`python -m exactfried` is the command."""

from exactfried.cli.main import main

if __name__ == "__main__":
    main()
