from evfc.cli import main

main()
