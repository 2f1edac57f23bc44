"""Write the filtered interferograms of any product in another format."""
