from ntdcore.cli import main

main()
