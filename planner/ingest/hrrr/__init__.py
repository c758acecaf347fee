"""Downloading HRRR weather, past and forecast."""

PUBLIC_BUCKET = "https://noaa-hrrr-bdp-pds.s3.amazonaws.com"
