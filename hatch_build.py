"""Compiles the kernels while the package is built, so that its first answer does not wait for them.

`STOCHPROBE_MACHINE_CODE` names a folder that keeps them from one build to the next, or is `none` to build without.
"""

import os
import subprocess
import sys
import sysconfig
from importlib.metadata import distributions
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.requirements import Requirement

IMPORTED_BY_KERNELS = {"highspy", "numba", "numpy", "scipy"}


class CompileKernels(BuildHookInterface):
    def dependencies(self):
        """Machine code runs only under the Numba that made it, so build with the one that the install will keep.

        pip builds with the environment's own Python, and hides its packages from imports, but not from this search.
        Where there is no Numba yet, the build and the install both take the newest that is allowed.
        """
        if os.environ.get("STOCHPROBE_MACHINE_CODE") == "none":
            return []
        allowed = {each.name: each for each in map(Requirement, self.metadata.core.dependencies)}
        installed = {each.name: each.version for each in distributions(path=[sysconfig.get_path("platlib")])}
        needed = [str(allowed[name]) for name in sorted(IMPORTED_BY_KERNELS)]
        if "numba" in installed and installed["numba"] in allowed["numba"].specifier:
            needed += [f"{name}=={installed[name]}" for name in ("numba", "llvmlite") if name in installed]
        return needed

    def initialize(self, version, build_data):
        source, asked = Path(self.root, "src"), os.environ.get("STOCHPROBE_MACHINE_CODE")
        if asked == "none":
            return
        # An editable install reads them where they lie in the source.
        folder = Path(asked if asked and version != "editable" else source / "stochprobe" / "machine_code").absolute()
        path = os.pathsep.join(filter(None, [str(source), os.environ.get("PYTHONPATH")]))
        command = [sys.executable, "-P", "-m", "stochprobe.warm_up", str(folder)]
        if subprocess.run(command, env=os.environ | {"PYTHONPATH": path}).returncode:
            self.app.display_warning("Some kernels were not compiled. Each will be when it is first used.")
        if version != "editable":  # the wheel still suits any Python: one with another ABI compiles them again
            for file in folder.glob(f"*.{sys.implementation.cache_tag}*.nbc"):
                build_data["force_include"][str(file)] = f"stochprobe/machine_code/{file.name}"
