"""The functions behind the commands: read the inputs, run the study, return pandas or xarray objects."""
