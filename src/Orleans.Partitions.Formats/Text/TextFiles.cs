using Apache.Arrow;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Csv;
using Orleans.Partitions.Formats.Text.Json;

namespace Orleans.Partitions.Formats.Text;

/// <summary>Opens CSV, TSV, JSON and plain text files.</summary>
internal static class TextFiles
{
    /// <summary>The files as one source. Nothing is read until its schema or its rows are asked for.</summary>
    public static FileSource Open(IReadOnlyList<InputFile> files, InputContext context)
    {
        Validate(context.Options.Text);
        return new TextSource(files, context, table: null, mergeSchema: false);
    }

    /// <summary>Reads the top of each file to find out how it is laid out, and reports what was guessed.</summary>
    /// <param name="files">The files, which are all delimited, all JSON or all plain text.</param>
    /// <param name="context">The user's options.</param>
    /// <param name="table">The table that the files are appended to, if any.</param>
    public static TextFile[] Detect(IReadOnlyList<InputFile> files, InputContext context, Schema? table)
    {
        var options = context.Options.Text;
        var inputs = files.Select(file => new TextInput(file, context));
        var notices = new RowNotices(context);
        TextFile[] detected = files[0].Format switch
        {
            FileFormat.Text => [.. inputs.Select(input => new LineFile(input, options.SkipRows ?? 0))],
            FileFormat.Json or FileFormat.JsonLines => [.. inputs.Select(input => new JsonFile(input, options, table))],
            _ => [.. CsvLayouts.Detect(inputs, context, table).Select(layout => new CsvFile(layout, context, notices))],
        };
        ReportGuesses(detected, context);
        return detected;
    }

    // Files with the same guesses share one line.
    private static void ReportGuesses(TextFile[] files, InputContext context)
    {
        foreach (var alike in files.Where(file => file.Guesses.Any()).GroupBy(file => string.Join(", ", file.Guesses)))
        {
            var others = alike.Count() > 1 ? $" and {alike.Count() - 1} more" : "";
            context.Notice($"{alike.First().Input.Name}{others}: read with {alike.Key}.");
        }
    }

    private static void Validate(TextOptions options)
    {
        var quote = options.Quote ?? '"';
        var problem = options switch
        {
            { Delimiter: > '\x7F' or '\0' or '\r' or '\n' } =>
                "--delimiter takes one ASCII character that is not a line end.",
            { Quote: > '\x7F' or '\r' or '\n' or ' ' } =>
                "--quote takes one ASCII character that is not a space or a line end, or none.",
            _ when options.Delimiter == quote => "--delimiter and --quote must differ.",
            { Escape: not (null or '\0' or '\\') } when options.Escape != quote => "--escape takes backslash or none.",
            { Comment: <= ' ' or > '~' } => "--comment takes one visible ASCII character.",
            { Comment: { } comment } when comment == quote || comment == options.Delimiter =>
                "--comment must differ from --delimiter and --quote.",
            { DecimalMark: not (null or '.' or ',') } => "--decimal takes a point or a comma.",
            { SkipRows: < 0 } => "--skip-rows takes a number that is not negative.",
            _ => null,
        };
        if (problem is not null)
        {
            throw new InvalidOptionException(problem);
        }

        if (options.Encoding is not null)
        {
            TextEncodings.Find(options.Encoding);
        }
    }
}
