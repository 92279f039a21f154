"""Writes one of the two files that the manual's new process takes. Usage: extract.py MANUAL PROCESS_LIST OUTPUT"""

import re
import sys
from pathlib import Path

manual, process_list, output = map(Path, sys.argv[1:])
(module,) = re.findall(r"```fortran\n(.*?)```", manual.read_text(), re.DOTALL)
(diff,) = re.findall(r"```diff\n(.*?)```", manual.read_text(), re.DOTALL)
patched = process_list.read_text()
for context, added in re.findall(r"^ (.*\n)\+(.*\n)", diff, re.MULTILINE):
    assert patched.count(context) == 1, context
    patched = patched.replace(context, context + added)
output.write_text(patched if output.name == process_list.name else module)
