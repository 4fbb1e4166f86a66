"""What the command prints and a report shows for pooled sites, studies and readers."""
