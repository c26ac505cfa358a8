namespace Orleans.Partitions.Cli.Output;

/// <summary>The heading and alignment of one column of a <see cref="TextTable"/>.</summary>
internal sealed record TextColumn(string Heading, bool AlignRight = false)
{
    public static implicit operator TextColumn(string heading) => new(heading);

    public static TextColumn Right(string heading) => new(heading, AlignRight: true);
}
