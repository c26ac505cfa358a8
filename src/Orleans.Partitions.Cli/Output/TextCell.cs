namespace Orleans.Partitions.Cli.Output;

/// <summary>One cell of a <see cref="TextTable"/>.</summary>
internal readonly record struct TextCell(string Text, Tone Tone = Tone.Plain)
{
    public static implicit operator TextCell(string text) => new(text);
}
