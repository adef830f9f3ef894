from carasr.cli import main

main()
