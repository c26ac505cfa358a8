namespace Orleans.Partitions.Cli.Output;

internal sealed record Column(string Heading, bool AlignRight = false)
{
    public static implicit operator Column(string heading) => new(heading);

    public static Column Right(string heading) => new(heading, AlignRight: true);
}
