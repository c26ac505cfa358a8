namespace Orleans.Partitions.Server.Partitions;

/// <summary>What a partition grain takes along when it migrates. Rows stay behind: it writes them out first.</summary>
[GenerateSerializer, Alias("partitions.luggage")]
internal sealed class MigrationState
{
    /// <summary>How many times the grain had migrated before this.</summary>
    [Id(0)]
    public int Migrations { get; init; }

    /// <summary>The files written so far for each attempt that has not been sealed.</summary>
    [Id(1)]
    public Dictionary<Guid, WrittenFiles> Attempts { get; init; } = [];
}
