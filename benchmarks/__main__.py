"""Run the named benchmarks, or all of them, each in a process of its own."""

import subprocess
import sys
from pathlib import Path

every = sorted(
    path.stem
    for path in Path(__file__).parent.glob("[a-z]*.py")
    if "\ndef main(" in path.read_text(encoding="utf-8")
)
if unknown := sorted(set(sys.argv[1:]) - set(every)):
    sys.exit(f"There is no benchmark {unknown[0]!r}. Choose from: {', '.join(every)}.")
for name in sys.argv[1:] or every:
    print(f"== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
