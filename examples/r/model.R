# An hour at a call centre whose callers hang up, in base R.
# niouc runs this as `Rscript model.R BATCH`, and reads BATCH/results.csv.

batch <- commandArgs(trailingOnly = TRUE)[1]
read <- function(...) read.csv(file.path(batch, ...), encoding = "UTF-8")
draws <- function(name) with(read("inputs", paste0(name, ".csv")), split(value, replication))

hour <- function(agents, gaps, lengths) {
  arrivals <- cumsum(gaps)
  stopifnot("too few gaps for an hour: raise `draws`" = max(arrivals) > 3600)
  patience <- rexp(length(arrivals), 1 / 120) # assumed, as there are no data on it
  free <- numeric(agents)
  lost <- 0
  for (call in which(arrivals <= 3600)) {
    agent <- which.min(free)
    start <- max(free[agent], arrivals[call])
    if (start - arrivals[call] > patience[call]) {
      lost <- lost + 1
    } else {
      free[agent] <- start + lengths[call]
    }
  }
  c(cost = 25 * agents + 12 * lost, lost = lost)
}

runs <- read("runs.csv")
gaps <- draws("gap")
lengths <- draws("length")
outputs <- sapply(seq_len(nrow(runs)), function(row) {
  set.seed(runs$seed[row])
  own <- as.character(runs$replication[row])
  hour(runs$agents[row], gaps[[own]], lengths[[own]])
})
write.csv(data.frame(run = runs$run, t(outputs)), file.path(batch, "results.csv"), row.names = FALSE)
