"""The trawl and diet tables of NOAA's Alaska (AFSC) and Northeast (NEFSC) Fisheries Science Centers."""
