using System.Text.Encodings.Web;
using System.Text.Json;

namespace Orleans.Partitions.Cli.Output;

/// <summary>What <c>--json</c> prints. Scripts rely on these names. It is written by hand, since reflection is slow to start.</summary>
internal static class Json
{
    public static void Write(Stream output, TableDescription table) => Document(output, json =>
        {
            json.WriteStartObject();
            json.WriteNumber("version", table.Version);
            json.WriteString("scheme", table.Scheme);
            json.Band(table.Band);
            json.WriteString("compression", table.Compression.ToString().ToLowerInvariant());
            json.WriteBoolean("plainEncodings", table.PlainEncodings);
            json.WriteNumber("rows", table.Rows);
            json.WriteNumber("bytes", table.Bytes);
            json.WriteNumber("pendingRows", table.PendingRows);
            json.Strings("pendingFiles", table.PendingFiles);
            json.WriteBoolean("settled", table.Settled);
            json.Strings("warnings", table.Warnings);
            json.Strings("problems", table.Problems);
            json.Objects("columns", table.Columns, column =>
            {
                json.WriteString("name", column.Name);
                json.WriteString("type", column.Type);
            });
            json.Objects("partitions", table.Partitions, partition =>
            {
                json.WriteNumber("index", partition.Index);
                json.WriteString("id", partition.Id);
                json.WriteString("region", partition.Region);
                json.WriteNumber("rows", partition.Rows);
                json.WriteNumber("bytes", partition.Bytes);
                json.WriteNumber("loadPercent", Math.Round(partition.LoadPercent, 10));
                json.Strings("files", partition.Files);
                json.WriteString("silo", partition.Silo);
                json.Corner("low", partition.Low);
                json.Corner("high", partition.High);
            });
            json.WriteEndObject();
        });

    public static void Write(Stream output, LoadPlan plan) => Document(output, json =>
        {
            json.WriteStartObject();
            json.WriteString("scheme", plan.Scheme);
            json.Band(plan.Band);
            json.WriteNumber("rows", plan.Rows);
            json.Objects("splits", plan.Splits, split =>
            {
                json.WriteString("file", split.File);
                json.WriteNumber("index", split.Index);
                json.NumberOrNull("rows", split.Rows);
                json.WriteNumber("bytes", split.Bytes);
            });
            json.Objects("estimates", plan.Estimates, estimate =>
            {
                json.WriteString("sizer", estimate.Sizer);
                json.WriteNumber("bytes", estimate.Bytes);
                json.WriteNumber("partitions", estimate.Partitions);
                json.WriteBoolean("chosen", estimate.Chosen);
            });
            json.Objects("partitions", plan.Partitions, partition =>
            {
                json.WriteNumber("index", partition.Index);
                json.WriteString("region", partition.Region);
                json.WriteNumber("rows", partition.Rows);
                json.WriteNumber("estimatedBytes", partition.EstimatedBytes);
            });
            json.Strings("warnings", plan.Warnings);
            json.WriteEndObject();
        });

    public static void Write(Stream output, IReadOnlyList<CommitSummary> history) => Document(output, json =>
        {
            json.WriteStartObject();
            json.Objects("commits", history, commit =>
            {
                json.WriteNumber("version", commit.Version);
                json.WriteString("time", commit.Time.UtcDateTime);
                json.WriteString("operation", commit.Operation);
                json.WriteNumber("rows", commit.Rows);
                json.WriteNumber("bytes", commit.Bytes);
                json.WriteNumber("filesAdded", commit.FilesAdded);
                json.WriteNumber("filesRemoved", commit.FilesRemoved);
            });
            json.WriteEndObject();
        });

    private static void Document(Stream output, Action<Utf8JsonWriter> write)
    {
        using (
            var json = new Utf8JsonWriter(
                output,
                new JsonWriterOptions
                {
                    Indented = true,
                    NewLine = "\n",
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            )
        )
        {
            write(json);
        }

        output.Write("\n"u8);
    }

    private static void Band(this Utf8JsonWriter json, SizeBand? band)
    {
        if (band is null)
        {
            json.WriteNull("band");
            return;
        }

        json.WriteStartObject("band");
        json.NumberOrNull("minBytes", band.MinBytes);
        json.NumberOrNull("maxBytes", band.MaxBytes);
        json.NumberOrNull("minRows", band.MinRows);
        json.NumberOrNull("maxRows", band.MaxRows);
        json.WriteEndObject();
    }

    private static void Corner(this Utf8JsonWriter json, string name, IReadOnlyList<double>? corner)
    {
        if (corner is not null)
        {
            // JSON has no infinity.
            json.Array(name, corner, value =>
                json.WriteNumberValue(Math.Clamp(value, double.MinValue, double.MaxValue))
            );
        }
    }

    private static void NumberOrNull(this Utf8JsonWriter json, string name, long? number)
    {
        if (number is { } value)
        {
            json.WriteNumber(name, value);
        }
        else
        {
            json.WriteNull(name);
        }
    }

    private static void Strings(this Utf8JsonWriter json, string name, IReadOnlyList<string> strings) =>
        json.Array(name, strings, json.WriteStringValue);

    private static void Objects<T>(
        this Utf8JsonWriter json,
        string name,
        IReadOnlyList<T> items,
        Action<T> writeFields
    ) => json.Array(name, items, item =>
        {
            json.WriteStartObject();
            writeFields(item);
            json.WriteEndObject();
        });

    private static void Array<T>(this Utf8JsonWriter json, string name, IReadOnlyList<T> items, Action<T> write)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            write(item);
        }

        json.WriteEndArray();
    }
}
