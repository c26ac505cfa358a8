namespace Orleans.Partitions;

/// <summary>The settings of a new table. On an existing one, those that are given must agree with it.</summary>
public sealed record TableOptions
{
    /// <summary>How the table is partitioned.</summary>
    public LayoutOptions Layout { get; init; } = new();

    /// <summary>How its files are compressed. The default is Snappy.</summary>
    public Codec? Compression { get; init; }
}

/// <summary>How rows are added.</summary>
public record AppendOptions
{
    /// <summary>Names the sender, so that with <see cref="Sequence"/> its own replay changes nothing.</summary>
    public string? Writer { get; init; }

    /// <summary>The writer's count of its appends: 1, 2, 3. A number already reached is a repeat, and a gap is refused.</summary>
    public long? Sequence { get; init; }

    /// <summary>Adds the input's new columns to the table, instead of refusing them.</summary>
    public bool MergeSchema { get; init; }
}

/// <summary>How rows are loaded.</summary>
public sealed record LoadOptions : AppendOptions
{
    /// <summary>The table's settings.</summary>
    public TableOptions Table { get; init; } = new();

    /// <summary>Replaces the table's rows.</summary>
    public bool Overwrite { get; init; }

    /// <summary>False returns once the rows are committed.</summary>
    public bool Wait { get; init; } = true;

    /// <summary>A layout for a new table to take as it is, instead of planning one.</summary>
    internal Layouts.Layout? GivenLayout { get; init; }
}

/// <summary>What a vacuum deletes.</summary>
public sealed record VacuumOptions
{
    /// <summary>How long a removed file is kept for readers of older versions.</summary>
    public TimeSpan Retain { get; init; } = TimeSpan.FromDays(7);

    /// <summary>Lists the files and deletes none.</summary>
    public bool DryRun { get; init; }
}
