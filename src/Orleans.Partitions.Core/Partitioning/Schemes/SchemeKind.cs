namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>What is known of a scheme from its name alone, before the table's columns are.</summary>
/// <param name="Name">The part of <see cref="LayoutOptions.By"/> before the colon, in lower case.</param>
/// <param name="Create">Assembles the scheme.</param>
internal sealed record SchemeKind(string Name, Func<SchemeSpec, Scheme> Create)
{
    /// <summary>Whether the scheme reads the rows to plan even a fixed layout with these options.</summary>
    public Func<LayoutOptions, bool> PlansFromRows { get; init; } = _ => false;

    /// <summary>Whether a band changes which cells there are. Otherwise it only cuts them into pieces.</summary>
    public bool BandShapesCells { get; init; } = true;

    /// <summary>Whether the keys decide how many cells there are, so that no count can be chosen for them.</summary>
    public bool KeysDecideCount { get; init; }

    /// <summary>Whether a second level can divide each of the scheme's cells.</summary>
    public bool CanBeOuter { get; init; }

    /// <summary>Whether the scheme can be that second level.</summary>
    public bool CanBeInner { get; init; } = true;

    public bool TakesBounds { get; init; }

    public bool TakesBox { get; init; }

    /// <summary>Whether the cells are hours, days, months or years.</summary>
    public bool HasTimeBuckets { get; init; }
}
