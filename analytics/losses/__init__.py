"""Where money and time are lost: lost production, rankings, comparisons of rates, and spare parts."""
