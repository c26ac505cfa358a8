namespace Orleans.Partitions.Client.Protocol.Queries;

// How a query runs:
// 1. The client pins a version and plans tasks, each a tree of operators over named files.
// 2. It starts a few at a time, each in its partition's grain, which answers with the silo where the task now runs.
// 3. It asks that silo for numbered pages. The latest can be asked for again, so a lost reply loses nothing, and the
//    partition grain is free to migrate meanwhile. Only the last page says that the task is complete.
// 4. A shuffle is two rounds of tasks. The first leaves buckets on its silos, and the second fetches them.
// 5. The client ends the query. A silo ends one whose client has gone silent.

/// <summary>One run of one task of a query.</summary>
[GenerateSerializer, Immutable, Alias("partitions.task-id")]
internal readonly record struct TaskId(Guid Query, int Number);
