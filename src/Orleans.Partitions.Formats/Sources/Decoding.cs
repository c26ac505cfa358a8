namespace Orleans.Partitions.Formats.Sources;

/// <summary>Libraries report damaged bytes with exceptions of every type. These turn them into <see cref="InvalidDataException"/>.</summary>
internal static class Decoding
{
    public static T Guard<T>(Func<T> decode)
    {
        try
        {
            return decode();
        }
        catch (Exception error)
            when (error
                    is not (
                        PartitionsException
                        or OperationCanceledException
                        or InvalidDataException
                        or IOException
                        or UnauthorizedAccessException
                    )
            )
        {
            // Native code puts its type's name before the message, and a managed stack trace after it.
            var message = error.Message.Split('\n')[0];
            var quoted = message.IndexOf("(message: '", StringComparison.Ordinal);
            throw new InvalidDataException(
                quoted < 0 ? message : message[quoted..].Split('\'', 2)[1].TrimEnd(')', '\''),
                error
            );
        }
    }

    /// <summary>Runs one step of reading an input file, and names the file if the step fails.</summary>
    public static T Guard<T>(InputFile file, Func<T> decode)
    {
        try
        {
            return Guard(decode);
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException)
        {
            throw new InvalidInputException(
                $"{file.Name} cannot be read as {file.Format}: {error.Message.TrimEnd('.', ' ', '\r')}. It may be cut short or damaged; get a whole copy, or name its format with --format.",
                error
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException($"{file.Name} cannot be read: {error.Message}", error);
        }
    }
}
