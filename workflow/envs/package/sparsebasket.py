"""Under --sdm conda, `import sparsebasket` finds this, and gets the package that Snakemake has.

The package's own parent folder cannot go on PYTHONPATH, since it may be a site-packages whose NumPy
would hide that of the job's environment.
"""

import os
import sys
from importlib.util import module_from_spec, spec_from_file_location

spec = spec_from_file_location(__name__, os.environ["SPARSEBASKET_PACKAGE"] + "/__init__.py")
assert spec and spec.loader
sys.modules[__name__] = package = module_from_spec(spec)
spec.loader.exec_module(package)
