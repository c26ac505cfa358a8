namespace Orleans.Partitions.Cli.Output;

/// <summary>Escapes text for a terminal, and colours it if colour is on.</summary>
internal sealed record Style(bool Colour)
{
    private const string Eighths = " ▏▎▍▌▋▊▉";

    /// <summary>
    /// A bar of at most <paramref name="width"/> cells. Any fraction above zero gives at least an eighth of a cell.
    /// </summary>
    public static string Bar(double fraction, int width)
    {
        var eighths = fraction > 0 ? Math.Clamp((int)Math.Round(Math.Min(fraction, 1) * width * 8), 1, width * 8) : 0;
        return new string('█', eighths / 8) + (eighths % 8 == 0 ? "" : Eighths[eighths % 8]);
    }

    public string Show(string text, Tone tone = Tone.Plain) =>
        Colour && tone != Tone.Plain && text.Length > 0
            ? $"\e[{(int)tone}m{ControlCharacters.Escape(text)}\e[0m"
            : ControlCharacters.Escape(text);
}
