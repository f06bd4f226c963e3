from importlib import import_module

from stokeslab.pipeline.jobs import running_job

with running_job() as job:
    import_module(job.task)  # kernels compile, and are cached, on import
    print(f"{job.task} is ready")
    job.outputs[0].touch()
