from ntdcore.ui import shell

shell.run()
