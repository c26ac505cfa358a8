namespace Orleans.Partitions.Formats.Text.Inference;

/// <summary>A value and its place, to show in a message.</summary>
internal sealed record Example(string File, long Line, string Value)
{
    public override string ToString() => $"{Value} ({File}, line {Line})";
}
