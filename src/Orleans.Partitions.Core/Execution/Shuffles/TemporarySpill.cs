using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>Spills to the system's temporary folder.</summary>
internal sealed class TemporarySpill : ISpillSpace
{
    public Stream Create() => new TemporaryFile().Writer;
}
