namespace Orleans.Partitions;

/// <summary>What an adoption found, before any file was rewritten.</summary>
[GenerateSerializer, Immutable, Alias("partitions.adopt-result")]
public sealed class AdoptResult
{
    internal AdoptResult() { }

    /// <summary>The version that records the adoption. If none does, it is the one that was read.</summary>
    [Id(0)]
    public long Version { get; internal init; }

    /// <summary>Whether the table needed no adoption, because it was made or adopted earlier.</summary>
    [Id(1)]
    public bool WasManaged { get; internal init; }

    /// <summary>The scheme, or its first level, spelt as in <see cref="LayoutOptions.By"/>.</summary>
    [Id(2)]
    public string Scheme { get; internal init; } = "";

    /// <summary>The second level, if there is one.</summary>
    [Id(3)]
    public string? ThenBy { get; internal init; }

    /// <summary>The size band. Null for a fixed layout.</summary>
    [Id(4)]
    public SizeBand? Band { get; internal init; }

    /// <summary>The number of live files.</summary>
    [Id(5)]
    public int Files { get; internal init; }

    /// <summary>Their size.</summary>
    [Id(6)]
    public long Bytes { get; internal init; }

    /// <summary>How many of them are too small, too large, out of order, or in more than one region.</summary>
    [Id(7)]
    public int FilesToRewrite { get; internal init; }

    /// <summary>The size of those.</summary>
    [Id(8)]
    public long BytesToRewrite { get; internal init; }

    /// <summary>Sentences on what the adoption means for the table and for its writer.</summary>
    [Id(9)]
    public IReadOnlyList<string> Notes { get; internal init; } = [];
}
