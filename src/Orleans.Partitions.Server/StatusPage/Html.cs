using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Orleans.Partitions.Server.StatusPage;

/// <summary>
/// Builds markup from interpolated strings. Every hole is escaped, so users' text can only ever be text.
/// </summary>
internal sealed class Html
{
    /// <summary>
    /// Forbids scripts and the network. It is in every page, and a server should send it as a header too.
    /// </summary>
    public const string ContentSecurityPolicy =
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'";

    private const string Viewport = "width=device-width, initial-scale=1";

    private readonly StringBuilder _text = new();

    /// <summary>A whole self-contained document around <paramref name="body"/>.</summary>
    public static string Document(string title, Action<Html> body)
    {
        var html = new Html();
        html.Add(
            $"""
            <!doctype html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="{Viewport}">
            <meta http-equiv="Content-Security-Policy" content="{ContentSecurityPolicy}">
            <link rel="icon" href="data:,"><title>{title}</title><style>
            """
        );
        using (var style = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream("page.css")!))
        {
            html._text.Append(style.ReadToEnd());
        }

        html.Add($"</style></head><body><main>");
        body(html);
        html.Add($"</main></body></html>");
        return html._text.ToString();
    }

    /// <summary>
    /// Adds a line of markup. By the time this runs, <see cref="Markup"/> has appended all but the line end.
    /// </summary>
    public void Add([InterpolatedStringHandlerArgument("")] Markup markup) => _text.Append('\n');

    /// <summary>Takes back the last line end, which would show as a space before punctuation.</summary>
    public void ContinueLine() => _text.Length--;

    /// <summary>Appends the literal parts of an interpolated string as they are, and its holes escaped.</summary>
    [InterpolatedStringHandler]
    internal readonly struct Markup
    {
        private readonly StringBuilder _text;

        public Markup(int literalLength, int formattedCount, Html html) => _text = html._text;

        public void AppendLiteral(string markup) => _text.Append(markup);

        public void AppendFormatted(string? text) => _text.Append(WebUtility.HtmlEncode(text));

        public void AppendFormatted(long number) => _text.Append(number.ToString(CultureInfo.InvariantCulture));

        public void AppendFormatted(double number, string format = "0.##") =>
            _text.Append(number.ToString(format, CultureInfo.InvariantCulture));
    }
}
