from neural_rst.cli import main

main()
