package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/middleware"
	"github.com/aws/aws-sdk-go-v2/aws/ratelimit"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/logging"
	smithyhttp "github.com/aws/smithy-go/transport/http"
	"github.com/hashicorp/go-retryablehttp"
)

// bucket is one bucket of S3, or of a store that speaks it.
type bucket struct {
	Options
	name string

	mu     sync.Mutex // guards all below
	client *s3.Client
	region string // that the store has named
}

// connect returns the client. If that is the spent one, it reads the configuration and the credentials again.
func (b *bucket) connect(ctx context.Context, spent *s3.Client, region string) (*s3.Client, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.client != spent {
		return b.client, nil
	}
	b.region = cmp.Or(region, b.region)
	options := []func(*config.LoadOptions) error{
		config.WithRegion(b.region), config.WithDefaultRegion("us-east-1"), config.WithLogger(logging.Nop{}),
		config.WithHTTPClient(awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) { t.MaxIdleConnsPerHost = maxRequests })),
	}
	if b.Anonymous {
		options = append(options, config.WithCredentialsProvider(aws.AnonymousCredentials{}))
	}
	c, err := config.LoadDefaultConfig(ctx, options...)
	if err != nil {
		return nil, failure{message: "the AWS configuration cannot be used: " + err.Error()}
	}
	if !b.Anonymous {
		if _, err := c.Credentials.Retrieve(ctx); err != nil {
			return nil, failure{"found no AWS credentials, and a public bucket needs --s3-anonymous: " + discreet(err), fs.ErrPermission}
		}
	}
	b.client = s3.NewFromConfig(c, func(o *s3.Options) {
		o.UsePathStyle, o.HTTPClient = b.PathStyle, whole(c.HTTPClient.Do)
		o.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired // ranges have none
		o.Retryer = retry.NewStandard(func(r *retry.StandardOptions) {
			r.MaxAttempts, r.RateLimiter = attempts, ratelimit.None
			r.Retryables = append(r.Retryables, retry.RetryableHTTPStatusCode{Codes: map[int]struct{}{http.StatusTooManyRequests: {}}})
			r.Backoff = retry.BackoffDelayerFunc(func(attempt int, _ error) (time.Duration, error) {
				return retryablehttp.LinearJitterBackoff(minPause, maxPause, max(attempt-1, 0), nil), nil
			})
		})
	})
	return b.client, nil
}

// discreet returns an error's text, unless that may quote credentials.
func discreet(err error) string {
	if _, quotes := errors.AsType[*processcreds.ProviderError](err); quotes {
		return "the profile's credential_process has failed; run it to see why"
	}
	return err.Error()
}

var expiredCodes = []string{"ExpiredToken", "ExpiredTokenException", "TokenRefreshRequired", "InvalidToken"}

// call makes a request, and makes it once more if the bucket is in another region or the credentials have expired.
func (b *bucket) call(ctx context.Context, do func(*s3.Client) error) error {
	client, err := b.connect(ctx, nil, "")
	if err != nil {
		return err
	}
	err = do(client)
	if answer, code := answerIn(err); answer != nil {
		region := answer.Header.Get("X-Amz-Bucket-Region")
		if region != "" && region != client.Options().Region || slices.Contains(expiredCodes, code) {
			if client, err = b.connect(ctx, client, region); err != nil {
				return err
			}
			err = do(client)
		}
	}
	return b.explain(err)
}

// answerIn returns the answer that an error stands for, or nil, and the store's name for it.
func answerIn(err error) (answer *http.Response, code string) {
	if said, ok := errors.AsType[smithy.APIError](err); ok {
		code = said.ErrorCode()
	}
	if r, ok := errors.AsType[*smithyhttp.ResponseError](err); ok && r.Response != nil && r.Response.Response != nil && r.Response.StatusCode >= 300 {
		answer = r.Response.Response
	}
	return answer, code
}

// explain puts an error into our own words. Those of a store may quote the request, and so its credentials.
func (b *bucket) explain(err error) error {
	answer, code := answerIn(err)
	unsent, wasUnsent := errors.AsType[*smithyhttp.RequestSendError](err)
	switch {
	case err == nil:
		return nil
	case wasUnsent:
		return unreachable(unsent.Err)
	case answer == nil:
		return failure{message: discreet(err)}
	case code == "NoSuchBucket":
		return failure{message: fmt.Sprintf("there is no bucket named %s (404 NoSuchBucket)", b.name)}
	case code == "InvalidObjectState":
		return failure{"the object is archived, as in Glacier, and has to be restored before it can be read (InvalidObjectState)", fs.ErrPermission}
	case slices.Contains(expiredCodes, code):
		return failure{fmt.Sprintf("the credentials have expired or are not valid (%s); renew them", code), fs.ErrPermission}
	case answer.StatusCode == http.StatusMovedPermanently, code == "AuthorizationHeaderMalformed":
		return failure{message: fmt.Sprintf("the bucket is in another region (%d %s); set AWS_REGION", answer.StatusCode, code)}
	}
	return refusal(answer.StatusCode, code)
}

func (b *bucket) get(ctx context.Context, key string, pin version, want span) ([]byte, version, error) {
	in := &s3.GetObjectInput{Bucket: &b.name, Key: &key, Range: new(rangeHeader(want))}
	if pin.tag != "" {
		in.IfMatch = &pin.tag
	}
	var out *s3.GetObjectOutput
	err := b.call(ctx, func(c *s3.Client) (err error) {
		out, err = c.GetObject(ctx, in)
		return err
	})
	if err != nil {
		return nil, version{}, err
	}
	defer out.Body.Close()
	taken, isWhole := out.Body.(body)
	if !isWhole {
		if taken.data, err = io.ReadAll(out.Body); err != nil {
			return nil, version{}, unreachable(err)
		}
	}
	return rangeIn(middleware.GetRawResponse(out.ResultMetadata).(*smithyhttp.Response).Response, taken.data, want)
}

func (b *bucket) list(ctx context.Context, prefix, token string) (p page, err error) {
	// Keys may hold what XML cannot.
	in := &s3.ListObjectsV2Input{Bucket: &b.name, Prefix: &prefix, Delimiter: new("/"), EncodingType: types.EncodingTypeUrl}
	if token != "" {
		in.ContinuationToken = &token
	}
	var out *s3.ListObjectsV2Output
	err = b.call(ctx, func(c *s3.Client) (err error) {
		out, err = c.ListObjectsV2(ctx, in)
		return err
	})
	if err != nil {
		return p, err
	}
	for _, o := range out.Contents {
		p.entries = append(p.entries, entry{key: aws.ToString(o.Key), version: version{aws.ToString(o.ETag), aws.ToInt64(o.Size), aws.ToTime(o.LastModified)}})
	}
	for _, folder := range out.CommonPrefixes {
		p.entries = append(p.entries, entry{key: aws.ToString(folder.Prefix), isFolder: true})
	}
	for i := 0; i < len(p.entries) && out.EncodingType == types.EncodingTypeUrl; i++ { // not every store encodes when asked to
		if p.entries[i].key, err = url.QueryUnescape(p.entries[i].key); err != nil {
			return p, failure{message: "the store's listing holds a key that cannot be decoded"}
		}
	}
	if aws.ToBool(out.IsTruncated) {
		if p.next = aws.ToString(out.NextContinuationToken); p.next == "" {
			return p, failure{message: "the store cuts a listing short and does not say how to go on; it may lack ListObjectsV2"}
		}
	}
	return p, nil
}
