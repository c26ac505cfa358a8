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

    /// <summary>Reads the top of a file to find out how it is laid out.</summary>
    public static TextFile Detect(InputFile file, InputContext context, Schema? table)
    {
        var (input, options) = (new TextInput(file, context), context.Options.Text);
        return file.Format switch
        {
            FileFormat.Text => new LineFile(input, options.SkipRows ?? 0),
            FileFormat.Json or FileFormat.JsonLines => new JsonFile(input, options),
            _ => new CsvFile(
                input,
                new CsvLayout(input, file.Format == FileFormat.Tsv ? '\t' : ',', options, table),
                context
            ),
        };
    }

    private static void Validate(TextOptions options)
    {
        var problem = options switch
        {
            { Delimiter: > '\x7F' or '\0' or '\r' or '\n' } =>
                "--delimiter takes one ASCII character that is not a line end.",
            { Quote: > '\x7F' or '\r' or '\n' or ' ' } =>
                "--quote takes one ASCII character that is not a space or a line end, or none.",
            _ when options.Delimiter == (options.Quote ?? '"') => "--delimiter and --quote must differ.",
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
