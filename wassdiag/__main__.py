from wassdiag.cli import main

main()
