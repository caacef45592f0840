"""Copies a solved OpenFOAM case, of oscillating flow past a cylinder, to a folder of your own.

    python examples/cfd.py case

No solver is run. With OpenFOAM installed, the case's Allrun script computes its output again.
"""

import shutil
import sys
from pathlib import Path

if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "case")
    if any(folder.glob("*")):
        sys.exit(f"{folder} is not empty; give another folder")
    shutil.copytree(Path(__file__).with_name("openfoam"), folder, dirs_exist_ok=True)
    print(f"Copied the solved case to {folder}.")
