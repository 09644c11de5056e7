"""What `hpcseis validate` writes and prints."""
