"""What only models of earlier releases need: their front end, and the migrations of their files."""
