import sys
from importlib import import_module

from stokeslab.pipeline.jobs import logged

module, log = sys.argv[1:]
with logged(log):
    import_module(module)  # kernels compile, and are cached, on import
    print(f"{module} is ready")
