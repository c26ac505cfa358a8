namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>One append, and what its sender was told.</summary>
internal sealed class SentAppend(long tag, int rows, RowShape shape = null)
{
    public long Tag => tag;

    public long[] Ids { get; } = TaggedRows.Ids(tag, rows);

    /// <summary>Whether it is a file for <c>--only-new</c>, which a restore can make new again.</summary>
    public bool IsInputFile { get; set; }

    public AppendOutcome Outcome { get; set; }

    /// <summary>The version from which an acknowledged append must be there.</summary>
    public long Version { get; set; } = long.MaxValue;

    public RowSource Rows => RowSource.From((shape ?? RowShape.Plain).Batch(Ids));

    public override string ToString()
    {
        var at = Outcome == AppendOutcome.Acknowledged ? $" at version {Version}" : "";
        return $"append {tag} of {rows} rows ({Outcome}{at})";
    }
}
