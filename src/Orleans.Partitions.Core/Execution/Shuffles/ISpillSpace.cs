namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>Where rows go when they do not fit in memory.</summary>
internal interface ISpillSpace
{
    /// <summary>An empty, seekable stream whose contents are deleted when it is disposed of.</summary>
    Stream Create();
}
