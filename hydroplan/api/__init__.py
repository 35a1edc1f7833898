"""The functions behind the commands, which read the inputs, run the study, and return pandas or xarray objects."""
