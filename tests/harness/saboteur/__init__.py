"""Makes the operator's child process really hang or die on demands of certain sizes."""

import os
from pathlib import Path

# Python runs the sitecustomize of this folder at its start.
_PATHS = [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]
ENVIRONMENT = {"PYTHONPATH": os.pathsep.join(filter(None, _PATHS))}

# In GIPS. The first three strike when a demand is put to the solver.
SEGFAULTS, HANGS, HOGS = 1.01, 1.02, 1.03
RAISES = 1.04  # before the work on any one slice
SEGFAULTS_ON_SIGHT = 1.05  # in any work on the slice, even if it asks for nothing
