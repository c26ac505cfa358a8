using Orleans.Partitions.Sources;

namespace Orleans.Partitions.Queries;

/// <summary>Where rows go when they do not fit in memory.</summary>
internal interface ISpillSpace
{
    /// <summary>An empty, seekable stream whose contents go when it is disposed of.</summary>
    Stream Create();
}

/// <summary>Spills to the system's temporary folder.</summary>
internal sealed class TemporarySpill : ISpillSpace
{
    public Stream Create() => new TemporaryFile().Writer;
}
