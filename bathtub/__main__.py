"""`python -m bathtub`."""

from bathtub.pipelines.cli import main

if __name__ == "__main__":
    main()
