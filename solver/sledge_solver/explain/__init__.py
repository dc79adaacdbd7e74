"""Why a plan leaves a request out."""
