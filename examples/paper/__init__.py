"""The experiments of Papp and Sherlock, run through the public interface of wassdiag."""
