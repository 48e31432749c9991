"""All that exists only for earlier releases. Nothing here is needed to understand the rest."""
