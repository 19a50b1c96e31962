from tiger.cli.main import console

console()
