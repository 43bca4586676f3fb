"""MapReduce jobs for problems whose work outgrows a machine long before their input does.

The public interface is the commands, their job classes, `mrjobs.api` and `mrjobs.errors`. The
other subpackages are internal.
"""

import sys as _sys

__version__ = "0.2.0"

# networkx imports this module whenever it is imported itself, so it must load nothing else then.
if _sys.argv[:1] == ["-m"]:  # Python has this in the program's place until it finds the module
    from mrjobs.common import start_up as _start_up

    _start_up.prepare_module_command()
