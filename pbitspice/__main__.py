from pbitspice.cli import main

main()
